<?xml version="1.0" encoding="UTF-8"?>
<model version="7.0.0" name="cell">
  <point name="A" positionX="0" positionY="0" vehicleOrientationAngle="NaN" type="PARK_POSITION"/>
  <point name="B" positionX="6000" positionY="0" type="HALT_POSITION"/>
  <point name="Süd" positionX="6000" positionY="-4000" type="HALT_POSITION"/>
  <path name="arch" sourcePoint="A" destinationPoint="B" maxVelocity="1000" maxReverseVelocity="250" locked="false">
    <pathLayout connectionType="BEZIER">
      <controlPoint x="0" y="-80"/>
      <controlPoint x="120" y="-80"/>
    </pathLayout>
  </path>
  <path name="down" sourcePoint="B" destinationPoint="Süd" maxVelocity="500" maxReverseVelocity="0" locked="true">
    <pathLayout connectionType="DIRECT"/>
  </path>
  <path name="corner" sourcePoint="A" destinationPoint="Süd" maxVelocity="0" maxReverseVelocity="700" locked="false">
    <pathLayout connectionType="POLYPATH">
      <controlPoint x="0" y="80"/>
    </pathLayout>
  </path>
  <locationType name="Power"><allowedOperation name="CHARGE"/></locationType>
  <location name="Socket" type="Power"><link point="Süd"/></location>
  <block name="gate" type="SINGLE_VEHICLE_ONLY"><member name="B"/><member name="down"/></block>
  <visualLayout name="view" scaleX="50.0" scaleY="50.0"/>
</model>
